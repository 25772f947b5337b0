// SPDX-License-Identifier: GPL-2.0
/* I2C adapters and dummy clients. */

#include <linux/delay.h>
#include <linux/i2c.h>

unsigned int pcx99xx_i2c_functionality(struct i2c_adapter *adapter)
{
	return i2c_get_functionality(adapter);
}

struct i2c_adapter *pcx99xx_i2c_root(struct i2c_adapter *adapter)
{
	struct i2c_adapter *parent;

	while ((parent = i2c_parent_is_i2c_adapter(adapter)))
		adapter = parent;
	return adapter;
}

/* The time leaves out the wait for other users of the bus. */
int pcx99xx_i2c_transfer(struct i2c_adapter *adapter, struct i2c_msg *msgs, int num, long long *ns)
{
	ktime_t start;
	int ret;

	i2c_lock_bus(adapter, I2C_LOCK_SEGMENT);
	start = ktime_get();
	ret = __i2c_transfer(adapter, msgs, num);
	*ns = ktime_get() - start;
	i2c_unlock_bus(adapter, I2C_LOCK_SEGMENT);
	return ret;
}

bool pcx99xx_i2c_combines_freely(struct i2c_adapter *adapter)
{
	return !i2c_check_quirks(adapter, I2C_AQ_COMB);
}

bool pcx99xx_i2c_repeats_start(struct i2c_adapter *adapter)
{
	return !i2c_check_quirks(adapter, I2C_AQ_NO_REP_START);
}

struct i2c_client *pcx99xx_dummy_add(struct i2c_adapter *adapter, unsigned char address,
				     const struct attribute_group *files, void *data)
{
	struct i2c_board_info info = { I2C_BOARD_INFO("dummy", address), .platform_data = data };
	struct i2c_client *client = i2c_new_client_device(adapter, &info);
	int err;

	if (IS_ERR(client))
		return client;

	err = sysfs_create_group(&client->dev.kobj, files);
	if (err) {
		i2c_unregister_device(client);
		return ERR_PTR(err);
	}
	kobject_uevent(&client->dev.kobj, KOBJ_CHANGE);
	get_device(&client->dev);
	return client;
}

/* The caller is probing a client of the same adapter, which holds off i2c_del_adapter(). */
int pcx99xx_dummy_update(struct i2c_client *client, const struct attribute_group *files)
{
	return sysfs_update_group(&client->dev.kobj, files);
}

/*
 * i2c_del_adapter() unregisters every dummy, and does not wait for a client
 * that is being deleted meanwhile. It first unlists the adapter, and then takes
 * userspace_clients_lock. So under that lock, a listed adapter's dummy is ours
 * to unregister. Any other is the core's, and only the files must go now.
 */
void pcx99xx_dummy_remove(struct i2c_client *client, const struct attribute_group *files)
{
	struct i2c_adapter *adapter = client->adapter, *listed;
	struct device *dev = &client->dev;
	bool done;

	mutex_lock_nested(&adapter->userspace_clients_lock, i2c_adapter_depth(adapter));
	listed = i2c_get_adapter(adapter->nr);
	if (listed)
		i2c_unregister_device(client);
	mutex_unlock(&adapter->userspace_clients_lock);
	i2c_put_adapter(listed);

	/* device_del() starts by killing the device, and ends with the files gone. */
	scoped_guard(device, dev) {
		done = kill_device(dev);
		if (done)
			sysfs_remove_group(&dev->kobj, files);
	}
	while (!done && device_is_registered(dev))
		fsleep(USEC_PER_MSEC);
	put_device(dev);
}
